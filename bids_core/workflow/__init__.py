"""The order of the steps, reuse of results, and parallel and cluster runs."""

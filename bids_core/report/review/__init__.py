"""What the participant's page needs so that decisions can be judged and changed in it."""

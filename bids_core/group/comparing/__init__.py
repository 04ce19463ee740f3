"""For `[compare]`: which filter and which cleaning measure the group's scores best."""

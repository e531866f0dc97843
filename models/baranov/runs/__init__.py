"""One description of a run, which the command line and the app share."""

"""What is known of the output of each fitting program."""

"""`run`, and the job file that it reads."""

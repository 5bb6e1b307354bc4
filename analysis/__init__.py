"""The maths and the file readers of DR Portal. Nothing here needs Django or a database."""

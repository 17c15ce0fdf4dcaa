"""Reading users' files. Errors say where a cell is and never what it holds, since they travel."""

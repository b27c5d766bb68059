"""One file for each method. A method yields iterates; the driver does the rest."""

"""`cutroute open`: one page, served on this computer, over the same stages as the command line."""

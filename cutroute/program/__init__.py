"""A tool path and a machine → the Program: G-code text, and all that is known from reading that text back."""

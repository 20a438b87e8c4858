"""Route and machine profile → the Program that G-code, the picture, the page and the time all read."""

"""Part files and counts → a Packing: a drawing of sheets that `route` reads with no question. Lengths are in mm.

`orders` reads the files as `parts`. `holes` puts small parts into large ones, and `sheets` hands the rest to the
packing engine, sparrow. `checking` holds the result against the true curves, and `outputs` writes it.
"""

(cutroute drawing mean_sublayer.svg)
(cutroute machine GRBL laser)
(cutroute kerf 0.2 mm lead-in 0 mm)
G21
G90
G17 G40 G49 G90 G91.1 G94
M5
(cutroute cut 1 layer Logo)
G0 X40.1 Y40.1
G1 F600 M3 S1000
G1 X40.1 Y79.9
G1 X79.9 Y79.9
G1 X79.9 Y40.1
G1 X40.1 Y40.1
M5
(cutroute cut 2 layer Cut)
G0 X9.9 Y10.0993
G1 F600 M3 S1000
G1 X9.9 Y110
G2 X10 Y110.1 I0.1 J0
G1 X110 Y110.1
G2 X110.1 Y110 I0 J-0.1
G1 X110.1 Y10
G2 X110 Y9.9 I-0.1 J0
G1 X10 Y9.9
G2 X9.9 Y10 I0 J0.1
G1 X9.9 Y10.0993
M5
G0 X10 Y10
M2

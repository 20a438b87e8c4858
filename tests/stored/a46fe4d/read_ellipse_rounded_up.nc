(cutroute drawing read_ellipse_rounded_up.dxf)
(cutroute machine LinuxCNC)
(cutroute kerf 0 mm lead-in 0 mm)
G21
G90
G17 G40 G49 G80 G90 G91.1 G94 G97
G64 P0.1
M5
(cutroute cut 1 layer 0)
G0 X10 Y10
F1500
M3 S1000
G4 P0.5
G1 X10 Y110
G1 X110 Y110
G1 X110 Y10
G1 X10 Y10
M5
G0 X10 Y10
M2

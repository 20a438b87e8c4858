(cutroute drawing read_no_version.dxf)
(cutroute machine LinuxCNC)
(cutroute kerf 0 mm lead-in 0 mm)
(cutroute WARNING the drawing_s unit is a guess of mm - check the size)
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
G1 X70 Y10
G1 X70 Y50
G1 X10 Y50
M5
G0 X10 Y10
M2

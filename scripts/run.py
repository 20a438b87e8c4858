"""Run cutroute from a checkout: python scripts/run.py route dxf_samples/brackets.dxf -o route.png"""

import sys

import environment

if __name__ == "__main__":
    environment.prepare()
    environment.hand_over("-m", "cutroute", *sys.argv[1:])

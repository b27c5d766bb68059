"""python -m invcov._cli"""

from invcov._cli import main

main()

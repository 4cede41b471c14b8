"""`python -m pyomo_process`."""

from .cli import main

main()

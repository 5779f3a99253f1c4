from psi.cli import main

main()

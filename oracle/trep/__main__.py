from trep.cli import main

main()

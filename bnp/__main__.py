from bnp._cli.main import main

main()

from lotwise.cli.main import main

main()

from algoprice.cli.commands import main

main()

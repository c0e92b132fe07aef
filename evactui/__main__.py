from evactui.cli import main

main()

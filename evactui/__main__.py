from evactui.cli import main

if __name__ == "__main__":  # the workers of `rare` import this module
    main()

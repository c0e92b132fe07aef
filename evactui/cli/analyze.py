def analyze() -> None:
    pass

def theory() -> None:
    pass

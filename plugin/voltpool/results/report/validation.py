from pathlib import Path


def write_validation_report(folder: Path) -> Path:
    return folder

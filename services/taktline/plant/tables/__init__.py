"""Tables as people save them, in CSV or a workbook. The command line and HTTP share these readers."""

from pathlib import PurePath

TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def is_table(name: str) -> bool:
    return PurePath(name).suffix.lower() in TABLE_ENDINGS

"""What a single cell says as text, as a list or as yes or no."""

import csv
import re
import unicodedata
from datetime import time
from functools import lru_cache
from typing import Any

from taktline.plant.faults import quoted

# Direction marks and zero-width spaces come along when text is pasted.
INVISIBLE = "\u200b\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e\u2060\u2066\u2067\u2068\u2069\ufeff"
WITHOUT_INVISIBLE = dict.fromkeys(map(ord, INVISIBLE))
NO_VALUE = frozenset(("", "-", "–", "—", "n/a", "na", "null", "none"))
SHEET_ERRORS = frozenset(("#ERROR", "#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"))
YES = "yes y true t 1 x on ✓ ✔ ☑ high urgent rush priority ja j wahr oui vrai si sí sim evet tak да بله بلی نعم"
NO = "no n false f 0 off ☐ normal low standard regular nein nee nej falsch non faux não hayır nie нет خیر نه لا"
# A spreadsheet saves a truth value, such as a check box's, in the language of its user.
TRUE = "verdadero verdadeiro vero waar doğru prawda pravda igaz sant sand sann tosi истина 참"
FALSE = "falso onwaar yanlış fałsz nepravda hamis falskt falsk usann epätosi ложь 거짓"


def text_of(cell: Any) -> str:
    """A workbook holds the order number 1001 as 1001.0."""
    if isinstance(cell, str):
        if cell.isascii():
            text = cell.strip()
            return text[2:-1] if text.startswith('="') and text.endswith('"') else text
        return unicodedata.normalize("NFC", cell.translate(WITHOUT_INVISIBLE).replace("\xa0", " ")).strip()
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return cell.strftime("%H:%M") if isinstance(cell, time) else str(cell)


def require_value(text: str) -> str:
    if text == "#UNCALCULATED":
        raise ValueError("the formula has no stored result; open the workbook in a spreadsheet program and save it")
    if text in SHEET_ERRORS:
        raise ValueError("the cell holds a spreadsheet error, such as #N/A")
    return text


def ascii_digits(text: str) -> str:
    """Persian, Arabic, full-width and other digits as 0 to 9."""
    if text.isascii():
        return text
    return "".join(str(unicodedata.decimal(letter, letter)) for letter in unicodedata.normalize("NFKC", text))


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Letters and digits only, without case or accents: "Due-Date" and "due_date" are the same."""
    letters = unicodedata.normalize("NFKD", ascii_digits(text).casefold().translate(str.maketrans("ıيك", "iیک")))
    return "".join(filter(str.isalnum, letters))


SWITCHES = {folded(word) or word: True for word in f"{YES} {TRUE}".split()}
SWITCHES |= {folded(word) or word: False for word in f"{NO} {FALSE}".split()}


def switch_of(text: str) -> bool:
    word = re.sub(r"[.,]0+$", "", text)
    try:
        return SWITCHES[word if word.startswith("-") else folded(word) or word]
    except KeyError:
        raise ValueError(f"{quoted(text)} is neither yes nor no") from None


def list_of(text: str) -> list[str]:
    """Names parted by commas, semicolons or line breaks. A name that holds one of these stands in quotes."""
    if '"' in text:
        names = next(csv.reader([re.sub(r"[\r\n]+", ",", text)], skipinitialspace=True))
    else:
        names = re.split(r"[,;،\r\n]", text)
    return [name.strip() for name in names if name.strip()]


def list_text(names: list[str]) -> str:
    """What `list_of` reads back."""
    return ", ".join('"' + name.replace('"', '""') + '"' if re.search('[,;،"]', name) else name for name in names)

"""Tells which Windows code page a text is in.

A table has a few names among many digits, which is too little for letter statistics alone. So Latin code pages
are judged by spelling: under the right one, each word keeps to the alphabet of one language.
"""

import re

# In order of preference, where spelling cannot tell them apart.
ALPHABETS = {
    "windows-1252": ("äöüß", "àâæçéèêëîïôœùûüÿ", "áéíñóúüªº", "áàâãçéêíóôõúªº", "àèéìòù", "åäæéöø", "áæéíóöúýðþ"),
    "windows-1254": ("âçğıİîöşûü",),
    "windows-1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "windows-1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äõöüšž"),
}
OTHER_SCRIPTS = (
    "windows-1251",
    "windows-1256",
    "windows-1253",
    "windows-1255",
    "cp932",
    "gbk",
    "cp949",
    "cp950",
    "cp874",
)
# Icelandic's own letters have the bytes of Turkish ğ, ı and ş, which are met far more often.
RARE = frozenset("ðþýÐÞÝ")
PUNCTUATION = frozenset("\xa0€£¥–—‘’‚“”„«»…•·°®©™§×´")
WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
SAMPLE_WORDS = 2_000


def likeliest_code_page(data: bytes) -> str:
    """The code page's name, or nothing if none gives plausible text."""
    lines = [line for line in data.splitlines() if not line.isascii()][:SAMPLE_WORDS]
    words = {word for line in lines for word in WORD.findall(line[:SAMPLE_WORDS]) if not word.isascii()}
    if any(_decodes(word, "utf-8") and len(word) > 3 and re.search(rb"[A-Za-z]", word) for word in words):
        return ""  # UTF-8 with damage in it, which any code page would garble
    scores = {page: _misspelling(words, page) for page in ALPHABETS if _decodes(data, page)}
    latin = min(scores, key=scores.__getitem__, default="")
    if latin and scores[latin] < 0.5:
        return latin
    from charset_normalizer import from_bytes

    pages = [page for page in OTHER_SCRIPTS if _decodes(data, page)]
    foreign = b" ".join(re.findall(rb"(?:[\x80-\xff][\x40-\x7e]?)+", b"\n".join(lines)))
    best = from_bytes(foreign, cp_isolation=pages).best() if pages else None
    return re.sub(r"^cp(?=125)", "windows-", best.encoding) if best else ""


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _misspelling(words: set[bytes], page: str) -> float:
    """From 0 to 1: the share of words that fit no language, and a little for a file that mixes languages."""
    alphabets = [set(letters + letters.upper()) for letters in ALPHABETS[page]]
    wrong, used = 0.0, set()
    for word in (word.decode(page) for word in words):
        marks = [letter for letter in word if not letter.isascii() and letter not in PUNCTUATION]
        used |= set(marks)
        # Another script, read as Latin, is nothing but accents.
        accents_only = len(marks) >= 3 and len(marks) > 0.75 * len(word)
        if accents_only or not any(alphabet.issuperset(marks) for alphabet in alphabets):
            wrong += 1
        elif RARE.intersection(marks):
            wrong += 0.1
    mixed = not any(alphabet >= used for alphabet in alphabets)
    return (wrong + 0.05 * mixed) / max(1, len(words))

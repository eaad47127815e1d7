"""Rarer spellings of a date with a time, rewritten as a date, a space and a time with colons."""

import pyarrow as pa
import pyarrow.compute as pc

DATE = r"\d{1,4}[-/.](?:\d\d?|[a-z]{3})[-/.]\d{1,4}"
NO_MORE_DIGITS = r"($|[^\d.,].*)"
# Applied in this order to lower-case text, so that a later rule can finish what an earlier one began.
RESPELLINGS = (
    # 2024年3月5日
    (r"^(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일] ?", r"\1-\2-\3 "),
    # 8时16分12秒, and 8時16分
    (r"(\d) ?[时時시点] ?(\d\d) ?[分분] ?(\d\d) ?[秒초]", r"\1:\2:\3"),
    (r"(\d) ?[时時시点] ?(\d\d) ?[分분]", r"\1:\2"),
    # AM and PM before the time, as Windows writes them in Chinese, Japanese and Korean
    (r" ?(?:上午|午前|오전) ?(\d[\d:]+)", r" \1 am"),
    (r" ?(?:下午|午後|오후) ?(\d[\d:]+)", r" \1 pm"),
    # 5 de marzo de 2024, and a word between the date and the time
    (r" (?:de|à|às|a las|um|om|alle|kl\.?) ", " "),
    # 2024_03_05, and 2024:03:05 from cameras
    (r"^(\d{4})[_:](\d\d)[_:](\d\d)([ _])", r"\1-\2-\3\4"),
    # 08:16:12:250, from SQL Server
    (r"(\d:\d\d:\d\d):\d{3}", r"\1"),
    # 20240305, and 20240305T081612Z
    (r"^((?:19|20)\d\d)(\d\d)(\d\d)(?:[t _-]?(\d.*))?$", r"\1-\2-\3 \4"),
    # 05MAR2024, from SAS and Stata
    (r"^(\d\d?)([a-z]{3})(\d{4}|\d\d)\b", r"\1-\2-\3"),
    # Tue Mar 5 08:16:12 CST 2024, from C and Java
    (r"^((?:[a-z]+,? )?[a-z]{3,9} +\d\d?) (\d\d?:\d\d\S*)(.*) (\d{4})$", r"\1 \4 \2\3"),
    # 8:16 AM 3/5/2024
    (r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (.+)$", r"\2 \1"),
    # 081612, and 0816
    (rf"^({DATE})[t _](\d\d)(\d\d)(\d\d)(?:\d{{3}}|[.,]\d+)?{NO_MORE_DIGITS}", r"\1 \2:\3:\4\5"),
    (rf"^({DATE})[t _](\d\d)(\d\d){NO_MORE_DIGITS}", r"\1 \2:\3\4"),
    # 08.16.12 from Oracle and Db2, 08-16-12 from file names, and 05/Mar/2024:08:16:12 from web servers
    (rf"^({DATE})[t ,_:@-]+(\d\d?)[.h:_-](\d\d)[.m:_-](\d\d)s?", r"\1 \2:\3:\4"),
    # 8h16, and 8.16
    (rf"^({DATE})(?:[t_]|,? (?:[@-] )?)(\d\d?)[.h:](\d\d)\b", r"\1 \2:\3"),
    # 8 AM
    (rf"^({DATE}) (\d\d?) ?([ap]m)$", r"\1 \2:00 \3"),
)


def respell_times(text: pa.Array) -> pa.Array:
    text = pc.utf8_lower(pc.utf8_trim(text, "'=\" "))
    for pattern, replacement in RESPELLINGS:
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text

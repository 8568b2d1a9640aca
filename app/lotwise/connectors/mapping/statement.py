"""Lets only a query that reads go to an ERP's database.

This is the first guard, and the only one where a database has no read-only transactions. So whatever two dialects
would cut into strings and comments differently is refused.
"""

import re

_NOT_CODE = re.compile(
    r"""'[^']*'|"[^"]*"|`[^`'";]*`|\[[^\]'";]*\]"""  # texts and quoted names
    r"""|--[ \t][^\r\n]*|--[^;'"\r\n]*(?![^\r\n])|/\*(?![!M])(?:(?!/\*).)*?\*/""",  # MySQL runs --x and /*! x */
    re.DOTALL,
)
_UNCLEAR = re.compile(r"""['"`]|(?<!\w)#|/\*|--|(?<!\w)\$\w*\$""")
_QUOTED_IN_ITS_OWN_WAY = re.compile(r"""\\['"]|\bn?q'""", re.IGNORECASE)
_WRITES = re.compile(
    r"(?<![\w.])\d*(?:\.\d*)?(insert|update|delete|merge|upsert|into|create|alter|drop|grant|revoke|deny|exec|execute"
    r"|commit|rollback|set|declare|backup|restore|shutdown|kill|dbcc|waitfor|reconfigure|writetext|updatetext"
    r"|openquery|openrowset|set_config|dblink\w*|lo_export|pg_terminate_backend|pg_cancel_backend|truncate(?!\s*\())\b",
    re.IGNORECASE,
)


def only_select(query: str) -> str:
    """The query, without a closing semicolon. Raises ValueError with the cause."""
    code = _NOT_CODE.sub(lambda match: (" " if match[0][0] in "-/" else "?") * len(match[0]), query)
    if unclear := _UNCLEAR.search(code) or _QUOTED_IN_ITS_OWN_WAY.search(query):
        hint = ". Put a space after the -- of a comment" if unclear[0] == "--" else ""
        raise ValueError(f"the query has {unclear[0]} left open, or in a way that databases read differently{hint}")
    code = code.rstrip().removesuffix(";")
    if ";" in code or not re.match(r"[\s(]*(?:select|with)\b", code, re.IGNORECASE):
        raise ValueError("a query must be a single SELECT, which may begin with WITH")
    if word := _WRITES.search(code):
        raise ValueError(
            f"a query may only read, and this one has {word[1].upper()}. If that is a name, put it in quotes"
        )
    return query[: len(code)]

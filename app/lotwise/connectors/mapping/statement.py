"""Refuses any query for an ERP's database that is not a single SELECT that only reads.

This is the first guard, and the only one where a database has no read-only transactions. It judges sqlglot's tokens
and not its syntax tree: SQL Server runs `SELECT 1 SHUTDOWN` as two statements, where a parser sees an alias.
"""

import re

from sqlglot import TokenType, tokenize
from sqlglot.errors import TokenError

# sqlglot's name for each of SQLAlchemy's dialects. A query for any other database must pass in all of them.
_DIALECTS = {"postgresql": "postgres", "mysql": "mysql", "mariadb": "mysql", "mssql": "tsql", "oracle": "oracle"}
_DIALECTS |= {"sqlite": "sqlite"}
_QUOTED = (TokenType.STRING, TokenType.NATIONAL_STRING, TokenType.IDENTIFIER)
# A server's settings decide what \' means, MySQL runs /*! x */, and sqlglot alone takes {# for a comment.
_UNCLEAR = re.compile(r"""\\['"]|/\*M?!|\{#""")
_WRITES = re.compile(
    r"(?<![\w.])\d*(?:\.\d*)?(insert|update|delete|merge|upsert|into|create|alter|drop|grant|revoke|deny|exec|execute"
    r"|begin|commit|rollback|set|declare|backup|restore|shutdown|kill|dbcc|waitfor|reconfigure|writetext|updatetext"
    r"|openquery|openrowset|set_config|dblink\w*|lo_export|pg_terminate_backend|pg_cancel_backend|truncate(?!\s*\())\b",
    re.IGNORECASE,
)


def only_select(query: str, dialect: str = "") -> str:
    """Return the query without a closing semicolon. Raise ValueError unless it is one SELECT that only reads."""
    if unclear := _UNCLEAR.search(query):
        raise ValueError(f"the query has {unclear[0]}, which databases read in different ways")
    dialects = [_DIALECTS[dialect]] if dialect in _DIALECTS else sorted(set(_DIALECTS.values()))
    return query[: min(_end_of_select(query, each) for each in dialects)]


def _end_of_select(query: str, dialect: str) -> int:
    try:
        tokens = tokenize(query, dialect)
    except TokenError:
        raise ValueError("the query has a quote or a comment that is left open") from None
    end = tokens.pop().start if tokens and tokens[-1].token_type == TokenType.SEMICOLON else len(query)
    words = ("?" if token.token_type in _QUOTED else query[token.start : token.end + 1] for token in tokens)
    code = " ".join(words).replace(" . ", ".")
    if ";" in code or not re.match(r"[ (]*(?:select|with)\b", code, re.IGNORECASE):
        raise ValueError("a query must be a single SELECT, which may begin with WITH")
    if word := _WRITES.search(code):
        raise ValueError(
            f"a query may only read, and this one has {word[1].upper()}. If that is a name, put it in quotes"
        )
    return end

"""Keeping other sites out."""

import secrets

from fastapi import HTTPException, Request


async def require_token(request: Request) -> None:
    """Another site can send a form here, but cannot read the token that ours carry."""
    if request.method in ("GET", "HEAD"):
        return
    sent = str((await request.form()).get("token", ""))
    if not secrets.compare_digest(sent.encode(), request.app.state.site.token.encode()):
        raise HTTPException(403, "This form is out of date. Nothing was changed. Open it again.")

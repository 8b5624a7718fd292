"""`olfc watch`: a page that follows a run folder. Start reading at `server.py`.

The logs are in the order of time, so the server finds a moment by bisection, and keeps no rows.
`static/` has the page, which asks for JSON and draws it.
"""

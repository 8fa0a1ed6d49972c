"""Signing in and staying signed in: passwords, the second factor, the idle limit, API tokens and the first admin."""

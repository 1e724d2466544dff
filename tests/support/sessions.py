"""Lets a test look behind a client, at its connection and its cache."""


def session_of(client):
    return client._session

"""HTTP: addresses, credentials, retries and cached answers."""

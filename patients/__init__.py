"""The domain: small Django apps, each with its models, actions, queries and tasks."""

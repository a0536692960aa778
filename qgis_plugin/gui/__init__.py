"""The docks, map tools and dialogs."""

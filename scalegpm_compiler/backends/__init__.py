"""Back ends print the IR once its operations are selected. None of them knows any graph theory."""

"""What a kernel is to its caller: the calling convention, its memory, and its loaded code."""

"""Tables as people keep them. Every figure in one is used, or is accounted for."""

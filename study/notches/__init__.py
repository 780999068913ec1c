"""Fillets, grooves and rounded corners: finding them, and their stress from a submodel of their section."""

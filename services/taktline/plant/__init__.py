"""The plant: its calendar, its rules, and people's files turned into messages."""

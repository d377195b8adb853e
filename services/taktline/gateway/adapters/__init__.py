"""Other systems' formats, turned into the contracts' messages and back."""

"""Choose the CRC, the taps or the dynamic frozen bits that go with an information set."""

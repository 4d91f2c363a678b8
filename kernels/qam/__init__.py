"""Send words by QAM, and demap what arrives."""

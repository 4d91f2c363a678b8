"""Users' own decoders: any class that is made from a code, and has `decode(llr)`."""

"""SC-Flip: successive cancellation again and again, with doubtful decisions reversed."""

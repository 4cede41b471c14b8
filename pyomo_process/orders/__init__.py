"""Problem `orders`: make-to-order books, after Brucker and Hurink (1999)."""

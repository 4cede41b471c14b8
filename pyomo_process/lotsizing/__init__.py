"""Problem `lot-sizing`, after Gaglioppa, Miller and Benjaafar."""

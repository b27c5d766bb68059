"""Problems too large for any p by p array."""

"""From files to signals. It holds no boxes."""

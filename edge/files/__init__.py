"""Small files: text as people save it, and notes that survive a power cut."""

"""Tables as people save them, through one reader."""

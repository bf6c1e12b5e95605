"""Code that the product no longer uses. It is kept for programs written for earlier releases.

`edge.moved` serves it under its old names. Nothing else may import it.
"""

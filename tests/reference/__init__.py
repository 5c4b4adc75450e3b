"""A slow, plain second implementation of the method, and random sites on which to compare it with the product.

It shares no code with the product and must not import it: agreement means something only while that holds.
"""

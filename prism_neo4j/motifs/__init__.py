"""Step S1 of structure learning: from a hypergraph to concepts and motifs.

Feldstein, Phillips, Tsamoura. Principled and Efficient Motif Finding for Structure Learning of
Lifted Graphical Models. AAAI 2023.
"""

"""The fast search for the RBF SVM's C and γ."""

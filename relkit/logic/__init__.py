"""Block diagrams, fault trees and networks (chapter 11), all solved by decision diagrams.

In reading order:

- ``diagram``: the method. It builds a binary decision diagram, and reads probabilities from it.
- ``solved``: what every system that is solved by a diagram has in common.
- ``minimal``: minimal cuts and paths; their numbers, and the likeliest.
- ``fussell_vesely``: each part's share in the minimal cuts.
- ``blocks``, ``gates``: block diagrams and systems given by their cuts; fault trees.
- ``circuit``: any of those as a list of gates, and its diagram.
- ``network``: networks, by frontier-based search.
- ``sweep``: diagrams that are built from the top down, and the order of a network's links.
- ``edges``, ``doubts``: reading networks and names, and warning of double meanings.
- ``open_psa``: fault trees and common-cause groups from files.
- ``xml_file``, ``psa_model``: those files' text, and the names that they define.
- ``psa_numbers``, ``units``: their arithmetic, and its units of time.

For large systems only, and safe to skip:

- ``fast``: probabilities, importances and counts by the quickest route, and wide networks in numpy.
- ``modules``: simplifying a fault tree, and splitting it into independent modules.
- ``race``: trying several orders of the parts at once.
- ``oxidd_guard``: running any job safely in OxiDD, a compiled library of decision diagrams.
"""

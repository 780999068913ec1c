"""From a part's dimensions or a user's file to a mesh with named regions. The only home of gmsh.

Other packages import only the names in __init__.pyi, each of which is loaded on first use.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

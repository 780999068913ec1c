"""From a mesh, materials, supports and loads to fields and readings. The only home of scikit-fem.

Other packages import only the names in __init__.pyi, each of which is loaded on first use.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

kind: components
description: The packages of cdident

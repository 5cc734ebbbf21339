package network

import "cpsl/compiler"

func undeclaredCoordinates(*compiler.Table) []compiler.Column { return nil }

//go:build !amd64 || purego

package lanes

func run(code []instruction, registers, _ []Vec) { runPortable(code, registers) }

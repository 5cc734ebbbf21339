package block

import "cpsl/backends/internal/block/lanes"

// An address list says where each of a run of registers belongs in a shared vector. For a register whose
// lanes all have one place it holds ^place, and for any other the place of each lane in use.

func appendAddresses(list, each []int32) []int32 {
	for _, place := range each[1:] {
		if place != each[0] {
			return append(list, each...)
		}
	}
	return append(list, ^each[0])
}

// expandAddresses lists the place of each lane, register after register.
func expandAddresses(each, list []int32, count int) []int32 {
	for len(list) > 0 {
		if list[0] >= 0 {
			each, list = append(each, list[:count]...), list[count:]
			continue
		}
		for range count {
			each = append(each, ^list[0])
		}
		list = list[1:]
	}
	return each
}

// gather fills registers from the vector.
func gather(registers []lanes.Vec, list []int32, count int, vector []float64) {
	for r := 0; len(list) > 0; r++ {
		register := &registers[r]
		if list[0] < 0 {
			register.Fill(vector[^list[0]])
			list = list[1:]
			continue
		}
		if count < lanes.Width {
			register.Fill(vector[list[0]])
		}
		values := register[:count]
		for lane, place := range list[:len(values)] {
			values[lane] = vector[place]
		}
		list = list[count:]
	}
}

// scatter adds registers into the vector.
func scatter(registers []lanes.Vec, list []int32, count int, vector []float64) {
	for r := 0; len(list) > 0; r++ {
		if list[0] < 0 {
			vector[^list[0]] += registers[r].Sum(count)
			list = list[1:]
			continue
		}
		values := registers[r][:count]
		for lane, place := range list[:len(values)] {
			vector[place] += values[lane]
		}
		list = list[count:]
	}
}

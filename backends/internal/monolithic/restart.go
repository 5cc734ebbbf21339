package monolithic

func (s *search) restart() (bound float64, ok bool) { return 0, false }

package parallel

// Guard turns a panic into an error that says where it happened.
func Guard(do func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = Recovered(cause)
		}
	}()
	return do()
}

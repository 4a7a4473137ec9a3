package betting

// scratch is the room that a monitor's fits and audits work in. It grows to the largest model ever tried, and a
// monitor runs for months, so between ticks the garbage collector may have it.
type scratch struct {
	fits   workspaces[fitWorkspace]
	audits workspaces[auditWorkspace]
}

func (m *Monitor) takeScratch() {
	s, kept := m.idle.Get().(*scratch)
	if !kept {
		return
	}
	m.forecaster.workspaces = s.fits
	if m.auditor != nil {
		m.auditor.workers = s.audits
	}
}

func (m *Monitor) leaveScratch() {
	s := &scratch{}
	s.fits, m.forecaster.workspaces = m.forecaster.workspaces, nil
	if m.auditor != nil {
		s.audits, m.auditor.workers = m.auditor.workers, nil
	}
	m.idle.Put(s)
}

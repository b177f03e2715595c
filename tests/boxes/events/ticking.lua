-- A stimulation about every half second, by the time that the script sees.
function process(box)
  local due = 0.5
  while box:keep_processing() do
    if box:get_current_time() >= due then
      box:send_stimulation(1, OVTK_StimulationId_Beep, due + 0.25, 0)
      due = due + 0.5
    end
    box:sleep()
  end
end
